"""Vector charts. Shape and weight carry every meaning, so that they read in greyscale."""
