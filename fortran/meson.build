# gfortran has no target_clones, so each .F90 file is compiled for every instruction set of csrc/dispatch.c.
# SUFFIX keeps their entry points apart, and STATE the names of their derived types, which are global too.
fortran_flags = fc.get_supported_arguments('-Wall', '-Wextra', '-fimplicit-none')
if not fortran_openmp.found()
  fortran_flags += fc.get_supported_arguments('-Wno-unused-dummy-argument')  # the counts of threads
endif
variants = {'baseline': []}
if has_avx2
  variants += {'avx2': ['-mavx2', '-mfma']}
endif

fortran_kernels = [
  static_library(
    'fortran_portable',
    files('bodywave/double_couple.f90', 'bodywave/green.f90', 'bodywave/inversion.f90', 'bodywave/layers.f90'),
    files('threads.f90', 'wave3d/sample.f90'),
    fortran_args: fortran_flags,
    dependencies: fortran_openmp,
    pic: true,
  ),
]
foreach name, flags : variants
  fortran_kernels += static_library(
    'fortran_' + name,
    files('bodywave/shifted.F90', 'mode_sum.F90', 'nnls.F90', 'nnls_orthogonal.F90', 'sensitivity.F90'),
    fortran_args: fortran_flags + flags + ['-DSUFFIX="_' + name + '"', '-DSTATE=state_' + name],
    dependencies: fortran_openmp,
    pic: true,
  )
endforeach

# The wave step alone gains from the widest vectors. Its small routines must all be inlined, and its
# short copies kept in registers.
if has_avx512
  variants += {'avx512': ['-mavx512f', '-mfma', '-mprefer-vector-width=512']}
endif
wave_flags = fortran_flags + fc.get_supported_arguments('-finline-limit=1000', '-fno-tree-loop-distribute-patterns')
foreach name, flags : variants
  fortran_kernels += static_library(
    'wave_' + name,
    files('wave3d/step.F90'),
    fortran_args: wave_flags + flags + ['-DSUFFIX="_' + name + '"'],
    dependencies: fortran_openmp,
    pic: true,
  )
endforeach
