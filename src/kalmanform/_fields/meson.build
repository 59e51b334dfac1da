py.extension_module(
  '_coded',
  '_coded.pyx',
  install: true,
  subdir: 'kalmanform/_fields',
  limited_api: '3.11',
)
