# With no fused multiply-add, every vector path and thread count gives the same bits.
c_flags = cc.get_supported_arguments('-Wall', '-Wextra', '-Wshadow', '-ffp-contract=off', '-fno-math-errno')
if not openmp.found()
  c_flags += cc.get_supported_arguments('-Wno-unknown-pragmas')
endif
if has_variants and cc.links(
  '''__attribute__((target_clones("avx512f", "avx2", "default"))) static int f(int x) { return x; }
     int main(int argc, char **argv) { (void)argv; return f(argc); }''',
  name: 'vector paths chosen at run time',
)
  c_flags += '-DSW_HAVE_CLONES'
endif
if has_avx512
  c_flags += '-DSW_HAVE_AVX512'
endif
if has_avx2
  c_flags += '-DSW_HAVE_AVX2'
endif

c_kernels = static_library(
  'c_kernels',
  files(
    'cross_spectra.c',
    'decimate.c',
    'dispatch.c',
    'double_couple.c',
    'filters.c',
    'inversion.c',
    'linalg.c',
    'lsqr.c',
    'normalise.c',
    'processor.c',
    'search.c',
    'seismometer.c',
    'synthesis.c',
  ),
  c_args: c_flags,
  dependencies: [openmp, cc.find_library('m', required: false)],
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
