"""What catalogs and tables share: opening any file as a `Table`, with its names and units."""
