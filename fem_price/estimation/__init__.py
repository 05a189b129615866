"""The entrances: a file for each public function, and in table.py the one table of estimators."""
