"""The exercise InverseTransform, which samples continuous distributions by inverting their CDFs."""
