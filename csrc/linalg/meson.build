core_sources += files(
  'echelon.c',
  'entrywise.c',
  'packing.c',
  'product.c',
  'product_blocked.c',
  'product_row.c',
  'product_strassen.c',
  'product_thin.c',
  'solving.c',
  'sparse.c',
  'triangular.c',
)
