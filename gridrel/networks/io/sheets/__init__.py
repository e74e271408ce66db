"""Workbooks and folders of tables that were typed without the manual, restated in the case format's terms."""
