"""Tables, workbooks and TOML files as people save them, and writing files safely."""
