project(
  'kalmanform',
  'c',
  'cython',
  version: run_command('sh', 'csrc/version.sh', check: true).stdout().strip(),
  meson_version: '>=1.3',
  default_options: ['c_std=c11', 'buildtype=release', 'b_ndebug=if-release'],
)

emulate_avx512 = false
tuning_args = []
foreach layer : ['base', 'kernels', 'linalg', 'krylov', 'bits', 'sparse', 'api']
  subdir('csrc' / layer)
endforeach

py = import('python').find_installation(pure: false)

py.extension_module(
  '_core',
  'src/kalmanform/_core.pyx',
  cython_args: ['-I', meson.current_source_dir() / 'src'],
  dependencies: core_dependency,
  install: true,
  subdir: 'kalmanform',
  limited_api: '3.11',
)
subdir('src/kalmanform/_fields')
subdir('src/kalmanform/_input')

install_subdir(
  'src/kalmanform',
  install_dir: py.get_install_dir(),
  exclude_files: [
    '_bits.pxi',
    '_core.pyx',
    '_fields/_coded.pyx',
    '_fields/meson.build',
    '_input/_convert.pyx',
    '_input/meson.build',
    '_small.pxi',
    '_sparse/bridge.pxi',
  ],
  install_tag: 'python-runtime',
)
py.install_sources('csrc/include/kalmanform.h', subdir: 'kalmanform/include')
