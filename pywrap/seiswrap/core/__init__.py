"""What the methods share: geodesy, travel times, moment tensors, time functions and responses."""
