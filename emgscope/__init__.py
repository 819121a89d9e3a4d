"""A desktop oscilloscope and biofeedback program for surface EMG."""
