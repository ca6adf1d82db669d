"""Image Analogies (Hertzmann, Jacobs, Oliver, Curless and Salesin 2001)."""

from stylebench.methods.image_analogies.method import ImageAnalogies

__all__ = ["ImageAnalogies"]
