core_includes = include_directories('..', '../include')
core_args = ['-D_GNU_SOURCE']
system_libraries = [dependency('threads'), meson.get_compiler('c').find_library('m', required: false)]

core_sources = files('arena.c', 'caches.c', 'field.c', 'monitor.c', 'pool.c', 'thread_count.c')
