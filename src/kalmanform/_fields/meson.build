py.extension_module(
  '_binary',
  '_binary.pyx',
  install: true,
  subdir: 'kalmanform/_fields',
  limited_api: '3.11',
)
