"""Reading and writing programs: .koat, ARI and Python source."""
