"""The only importers of z3, islpy and highspy. Every answer that leaves here is exact."""
