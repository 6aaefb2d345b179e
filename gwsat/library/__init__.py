"""What programs call: formulas to build, the solving functions, and the incremental solver."""
