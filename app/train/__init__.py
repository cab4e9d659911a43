"""Offline: fits a model version and writes its folder."""

import os

# TensorFlow's start-up notices about GPUs would bury the progress bars.
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("KERAS_BACKEND", "tensorflow")
# OpenMP threads that spin while they wait make trees many times slower on a busy machine.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
