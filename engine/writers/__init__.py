"""Tables as files for users: CSV, GeoJSON and GeoPackage."""
