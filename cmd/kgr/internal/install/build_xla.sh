#!/usr/bin/env bash
# build_xla.sh TENSORFLOW OUT: build OUT/pjrt_c_api_cpu_plugin.so, an XLA CPU plugin for GoMLX.
# TENSORFLOW comes from: micromamba create -y -p DIR -c conda-forge 'libtensorflow_cc=2.19.1=cpu*'
# That package holds all of XLA and the sources of its PJRT C wrapper, but not the wrapper compiled,
# nor the MLIR headers that it includes. So the few types named are stubbed, and the one use of MLIR
# is replaced by XLA's own text parser.
set -euo pipefail
tf=$(realpath "$1")
mkdir -p "$2"/stub/{mlir/IR,stablehlo/dialect,llvm/ADT}
cd "$2"
inc=$tf/include
xla=$inc/tensorflow/third_party/xla
pjrt=$xla/xla/pjrt/c

touch stub/mlir/IR/{MLIRContext,OwningOpRef}.h stub/llvm/ADT/SmallVector.h
cat > stub/mlir/IR/BuiltinOps.h <<'END'
#pragma once
namespace mlir {
class ModuleOp { void* op_ = nullptr; };
class MLIRContext {};
template <class T> class OwningOpRef { T v_; public: T operator*() const { return v_; } };
}
END
cat > stub/llvm/ADT/ArrayRef.h <<'END'
#pragma once
#include <vector>
namespace llvm {
template <class T> using ArrayRef = std::vector<T>;
template <class T> using SmallVector = std::vector<T>;
}
END
cat > stub/farmhash.h <<'END'
#pragma once
#include <cstddef>
#include <cstdint>
#include <utility>
namespace util {
typedef std::pair<uint64_t, uint64_t> uint128_t;
uint32_t Fingerprint32(const char*, size_t);
uint64_t Fingerprint64(const char*, size_t);
uint128_t Fingerprint128(const char*, size_t);
uint64_t Uint128Low64(uint128_t);
uint64_t Uint128High64(uint128_t);
}
END
cat > stub/stablehlo/dialect/Version.h <<'END'
#pragma once
#include <cstdint>
namespace mlir::vhlo {
struct Version {
  int64_t a, b, c;
  static Version getCurrentVersion() { return {1, 8, 0}; }
  static Version getMinimumVersion() { return {0, 9, 0}; }
  int64_t getMajor() const { return a; }
  int64_t getMinor() const { return b; }
  int64_t getPatch() const { return c; }
};
}
END

# The parser reads past the end of a string_view, hence the copy into a std::string.
perl -0pe 's/TF_ASSIGN_OR_RETURN\(mlir::OwningOpRef<mlir::ModuleOp> module,.*?return ProgramVariant\(std::move\(module\)\);/xla::XlaComputation c; TF_RETURN_IF_ERROR(xla::ParseMlirModuleStringAndConvertToXlaComputation(std::string(module_str), c, false, false)); return ProgramVariant(std::move(c));/s' \
  "$pjrt/pjrt_c_api_wrapper_impl.cc" > wrapper_impl.cc
printf '#include "%s"\n' wrapper_impl.cc "$pjrt"/pjrt_c_api_{helpers,ffi_internal,cpu_internal,cpu}.cc > plugin.cc
echo '{ global: GetPjrtApi; local: *; };' > exports.lds

g++ -std=c++17 -O1 -DNDEBUG -w -fPIC -c plugin.cc -Istub -I"$inc" -I"$xla" -I"$xla/third_party/tsl" \
  -I"$inc/tensorflow/third_party" -I"$inc/external/local_xla" -I"$inc/external/local_tsl"
g++ -shared plugin.o -o pjrt_c_api_cpu_plugin.so -Wl,--version-script=exports.lds -Wl,--no-undefined -Wl,--as-needed \
  -L"$tf/lib" -Wl,-rpath,"$tf/lib" -ltensorflow_cc -ltensorflow_framework -lprotobuf "$tf"/lib/libabsl_*.so
