project(
  'seiswrap',
  ['c', 'fortran'],
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11', 'fortran_std=f2018'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
openmp = dependency('openmp', language: 'c', required: get_option('openmp'))
fc = meson.get_compiler('fortran')
fortran_openmp = dependency('openmp', language: 'fortran', required: get_option('openmp'))
has_variants = get_option('x86_variants') and host_machine.cpu_family() == 'x86_64'
has_avx2 = has_variants and fc.has_multi_arguments('-mavx2', '-mfma')
has_avx512 = has_avx2 and fc.has_multi_arguments('-mavx512f', '-mprefer-vector-width=512')

numpy_includes = run_command(
  py,
  '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().split('\n')

subdir('csrc')
subdir('fortran')

# Sources are copied in, as meson takes no absolute path that lies inside the project (.venv does).
f2py_runtime = import('fs').copyfile(numpy_includes[1] / 'fortranobject.c')
bindings = custom_target(
  input: 'csrc/native.pyf',
  output: '_nativemodule.c',
  command: [py, '-m', 'numpy.f2py', '@INPUT@', '--quiet', '--build-dir', '@OUTDIR@'],
)
py.extension_module(
  '_native',
  [bindings, f2py_runtime],
  # The generated glue is NumPy's code: its warnings are not ours to mend.
  c_args: ['-w', '-I' + numpy_includes[0], '-I' + numpy_includes[1]],
  override_options: ['c_std=gnu11', 'werror=false'],
  link_with: [c_kernels, fortran_kernels],
  link_language: 'fortran',
  dependencies: [openmp, fortran_openmp],
  subdir: 'seiswrap/kernels',
  install: true,
)

foreach package : ['legacy_io', 'pywrap/seiswrap']
  install_subdir(package, install_dir: py.get_install_dir(), install_tag: 'python-runtime')
endforeach
