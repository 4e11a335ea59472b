"""A plan with its context as one GeoPackage. GDAL writes it in a child, so no request waits."""
