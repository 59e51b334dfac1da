support = static_library(
  'support',
  'support.c',
  dependencies: core_dependency,
  build_by_default: false,
)
foreach name : ['field', 'product', 'elimination', 'forms', 'faults', 'threads', 'quota', 'bits', 'sparse']
  program = executable(
    'test_' + name,
    'test_' + name + '.c',
    link_with: support,
    dependencies: core_dependency,
    build_by_default: false,
  )
  test(name, program, timeout: 1200)
endforeach
