# gfortran has no target_clones, so each file is compiled for every instruction set that csrc/dispatch.c knows.
fortran_flags = fc.get_supported_arguments('-Wall', '-Wextra', '-fimplicit-none')
variants = {'baseline': []}
if has_avx2
  variants += {'avx2': ['-mavx2', '-mfma']}
endif

fortran_kernels = []
foreach name, flags : variants
  fortran_kernels += static_library(
    'fortran_' + name,
    'mode_sum.F90',
    fortran_args: fortran_flags + flags + ['-DSUFFIX="_' + name + '"'],
    dependencies: fortran_openmp,
    pic: true,
  )
endforeach
