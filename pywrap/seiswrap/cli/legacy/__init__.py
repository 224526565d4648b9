"""`seiswrap legacy NAME`: each legacy program, with its own arguments."""

from importlib import import_module

from seiswrap import SeiswrapError
from seiswrap.cli import write_out

#: The module and the function of each name. The function takes a `Call`.
PROGRAMS = {
    **dict.fromkeys(("RUNA3.csh", "RUNA3_only_Z.csh", "RUNA3r.csh"), ("wphase_inversion", "runa3")),
    **dict.fromkeys(("RUNA3_lite.csh", "RUNA3_lite_only_Z.csh"), ("wphase_inversion", "runa3")),
    "extract.csh": ("wphase_tools", "extract"),
    "tgz2DATA_org.py": ("wphase_tools", "tgz2data_org"),
    "prepare_wp.csh": ("wphase_preparation", "prepare_wp"),
    "prepare_wp_only_Z.csh": ("wphase_preparation", "prepare_wp_only_z"),
    "wp_grid_search.py": ("wphase_search", "wp_grid_search"),
    "wpinversion": ("wphase_inversion", "wpinversion"),
    "wpinversion_gs": ("wphase_search", "wpinversion_gs"),
    "decim_one_sac_file_to_1sps": ("wphase_preparation", "decim_one_sac_file"),
    "decim_one_sac_file_to_2sps": ("wphase_preparation", "decim_one_sac_file"),
    "trim_sac_files": ("wphase_preparation", "trim_sac_files"),
    "make_resp_lookup_table": ("wphase_preparation", "make_resp_lookup_table"),
    "rec_dec_filt": ("wphase_preparation", "rec_dec_filt"),
    "prep_kernels": ("wphase_preparation", "prep_kernels"),
    "prep_kernels_only_Z": ("wphase_preparation", "prep_kernels"),
    "cmtascii": ("wphase_inversion", "cmtascii"),
    "gcmtascii": ("wphase_tools", "gcmtascii"),
    "saclst": ("wphase_tools", "saclst"),
    **dict.fromkeys(("clean_run.csh", "clean_run_lite.csh"), ("wphase_tools", "clean_run")),
    **dict.fromkeys(("WP_cmt_test.py", "WP_cmt_test_lite.py"), ("wphase_tools", "wp_cmt_test")),
    **dict.fromkeys(("WP_cmt_test.csh", "WP_cmt_test_lite.csh"), ("wphase_tools", "wp_cmt_test")),
    "synth_v6": ("wphase_synthetics", "synth_v6"),
    "fast_synth": ("wphase_synthetics", "fast_synth"),
    "fast_synth_rot": ("wphase_synthetics", "fast_synth"),
    "fast_synth_only_Z": ("wphase_synthetics", "fast_synth"),
    "syn_conv_filt": ("wphase_synthetics", "syn_conv_filt"),
    "calc_fast_synths.csh": ("wphase_synthetics", "calc_fast_synths"),
    "calc_fast_synths_only_Z.csh": ("wphase_synthetics", "calc_fast_synths"),
    "traces.py": ("wphase_plots", "traces"),
    "make_cwp.py": ("wphase_plots", "make_cwp"),
    "make_grids.py": ("wphase_plots", "make_grids"),
    **dict.fromkeys(("sac", "sac2000"), ("sac", "run")),
    "seis3d_wave_mpi": ("noise_wave", "seis3d_wave_mpi"),
    **dict.fromkeys(("SI_ker_sta", "SI_ker_sta_mpi"), ("noise_kernels", "ker_sta")),
    **dict.fromkeys(("SI_ker2assm", "SI_ker2assm_mpi"), ("noise_kernels", "ker2assm")),
    "qed.pl": ("bodywave_preparation", "qed"),
    "mk_conv.farm.pl": ("bodywave_preparation", "mk_conv_farm"),
    "conv.sac.farm": ("bodywave_preparation", "conv_sac_farm"),
    "rotSH": ("bodywave_preparation", "rot_sh"),
    **dict.fromkeys(("green", "green3"), ("bodywave", "green")),
    **dict.fromkeys(("lists", "listg"), ("bodywave", "listing")),
    **dict.fromkeys(("inversion", "inversion2", "inversion3", "mom3"), ("bodywave", "inversion")),
    **dict.fromkeys(
        ("graphics", "graphics2", "graphics3", "gr3", "plotcm", "plotw", "gregra"), ("bodywave", "plot")
    ),
    **dict.fromkeys(("seis3d_grid", "seis3d_media", "seis3d_media_mpi"), ("noise_inputs", "prepare")),
    **dict.fromkeys(("seis3d_metric", "seis3d_source", "seis3d_station"), ("noise_inputs", "prepare")),
    **dict.fromkeys(("solver_damp_smo_loc_yang", "inv_make_ckb"), ("noise_solver", "run")),
    **dict.fromkeys(("inv_ckb_synthetic", "inv_ckb_integral"), ("noise_solver", "run")),
}


def main(arguments: list[str]) -> None:
    if not arguments or arguments[0] in ("-h", "--help"):
        write_out(
            "usage: seiswrap legacy NAME [ARGS]\n\nNAME is one of:\n" + "".join(f"  {n}\n" for n in PROGRAMS)
        )
        return
    name, *own = arguments
    if name not in PROGRAMS:
        raise SeiswrapError("there is no such legacy program; `seiswrap legacy` lists them")
    from seiswrap.cli.legacy.call import Call, HelpRequested

    module, function = PROGRAMS[name]
    call = Call(name, own)
    try:
        with call.run:
            getattr(import_module(f"{__name__}.{module}"), function)(call)
    except HelpRequested:
        pass
