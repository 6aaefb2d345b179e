cmake_minimum_required(VERSION 3.18...3.31)
project(gwsat LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra)
include_directories(gwsat/kernels)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS gwsat/kernels/*.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "simd_path.cpp$")
nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS ${kernel_sources})
target_link_libraries(_native PRIVATE Threads::Threads)
# Compilers fuse a * b + c on arm64, but not on baseline x86. Scalar code rounds alike on both.
target_compile_options(_native PRIVATE -ffp-contract=off)

# One source, compiled once for each instruction set; dispatch.cpp picks among them at run time.
function(add_simd_path name lanes)
  add_library(simd_${name} OBJECT gwsat/kernels/shared/simd_path.cpp)
  target_compile_definitions(simd_${name} PRIVATE GWSAT_PATH=${name}_path GWSAT_LANES=${lanes})
  target_compile_options(simd_${name} PRIVATE -fno-math-errno -ffp-contract=fast ${ARGN})
  target_link_libraries(_native PRIVATE simd_${name})
endfunction()

add_simd_path(portable 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_simd_path(avx2 8 -mavx2 -mfma)
  add_simd_path(avx512 16 -mavx512f -mavx512dq -mavx512vl -mfma)
  target_compile_definitions(_native PRIVATE GWSAT_X86_PATHS)
endif()

install(TARGETS _native LIBRARY DESTINATION gwsat/kernels)
