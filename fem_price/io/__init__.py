"""Files in and out. Reading runs source → table → columns → records → binning."""
