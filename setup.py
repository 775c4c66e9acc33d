from glob import glob

from pybind11.setup_helpers import Pybind11Extension
from setuptools import find_packages, setup

KERNELS = "xstar_ros/planning/kernels"

setup(
    name="xstar_ros",
    version="0.1.0",
    packages=find_packages(include=["xstar_ros*"]),
    ext_modules=[
        Pybind11Extension(
            "xstar_ros.planning.kernels._native",
            sorted(glob(f"{KERNELS}/*.cpp")),
            depends=sorted(glob(f"{KERNELS}/*.hpp")),
            cxx_std=17,
            extra_compile_args=["-O3"],
        )
    ],
)
