# Builds engine.wasm in the working folder. tools/build-web runs it there, once it has unpacked the
# libraries' sources into fftw3 and cjson, and linked our own beside them.

version := $(shell awk '/^project/ { print $$3 }' CMakeLists.txt)

# Clang 14 crashes on errno without the model of thread-local storage.
CC = clang
target := --target=wasm32-wasi -msimd128 -mbulk-memory -mnontrapping-fptoint -msign-ext \
  -ftls-model=local-exec -fvisibility=hidden -fno-math-errno -fno-trapping-math

engine.wasm:

# The library, with the panel's editor. This folder has stand-ins for three files of dsp.
folders := base dsp preset soundboard source modal commuted layer effects midi engine \
  touch takes transport deck web
replaced := dsp/kernels.c dsp/mailbox.c dsp/worker.c dsp/kernels_avx%.c dsp/kernels_neon.c
own := $(filter-out $(replaced),$(patsubst src/%,%,$(wildcard $(folders:%=src/%/*.c)))) \
  $(addprefix panel/,deck_requests.c describe.c editor.c history.c reply.c user_files.c) live/save_as_new.c \
  io/settings_file.c platform/wasm.c
own_flags := -std=c11 -O3 -D_XOPEN_SOURCE=700 -DMODALPIANO_VERSION='"$(version)"' \
  -Isrc -Iinclude -isystem fftw3/api -isystem cjson \
  -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes $(if $(CI),-Werror)

objects/own/%.o: src/%.c src/web/Makefile
	@mkdir -p $(@D)
	$(CC) $(target) $(own_flags) -MMD -MP -c $< -o $@

objects/own/engine/api.o: CMakeLists.txt
-include $(own:%.c=objects/own/%.d)

# Each built-in preset only inherits from its file, which is fetched when it is first read.
presets := $(sort $(basename $(notdir $(wildcard presets/*.piano))))
builtin_presets.c: presets src/web/Makefile
	printf '%s\n' '#include "preset/library.h"' \
	  '#define TEXT(name) "[preset]\nformat = 1\ninherit = /builtin/" name ".piano\n"' \
	  '#define PRESET(name) {name, (const unsigned char *)TEXT(name), sizeof TEXT(name) - 1},' \
	  'const BuiltinPreset BUILTIN_PRESETS[] = {$(foreach name,$(presets),PRESET("$(name)")) {0}};' >$@

objects/builtin_presets.o: builtin_presets.c src/preset/library.h
	$(CC) $(target) $(own_flags) -c $< -o $@

objects/cjson.o: cjson/cJSON.c src/web/Makefile
	$(CC) $(target) -Os -c $< -o $@

# FFTW's configure refuses this target. Only transforms in one dimension are needed, so most
# solvers and codelets are left out. So are the buffered ones, which allocate as they run.
codelets := $(foreach n,2 4 8 16 32,n1fv_$n n1bv_$n n2fv_$n n2bv_$n t1fv_$n t1bv_$n) \
  $(foreach n,2 4 8 16,hc2cfdftv_$n hc2cbdftv_$n r2cf_$n r2cb_$n r2cfII_$n r2cbIII_$n) \
  $(foreach n,2 3 4 5,n1_$n t1_$n) hc2cfdft_2 hc2cbdft_2
solvers := dft_vrank_geq1 dft_nop dft_generic ct_generic rdft_rank0 rdft_nop rdft2_nop rdft2_rank0
codelet_folders := dft/scalar/codelets dft/simd/generic-simd128 rdft/scalar/r2cf rdft/scalar/r2cb \
  rdft/simd/generic-simd128
fftw := $(wildcard $(foreach folder,$(codelet_folders),$(codelets:%=fftw3/$(folder)/%.c)))
fftw_support := $(filter-out %/conf.c %/configure.c,$(wildcard \
  $(addprefix fftw3/,kernel/*.c dft/*.c dft/scalar/*.c rdft/*.c rdft/scalar/*.c \
  simd-support/taint.c */simd/generic-simd128/genus.c) \
  $(addprefix fftw3/api/,apiplan.c execute*.c extract-reim.c mapflags.c mktensor-rowmajor.c \
  plan-dft*.c plan-many-dft*.c rdft2-pad.c the-planner.c version.c)))
fftw_flags := -w -Ifftw3 -I. -DFFTW_SINGLE -DHAVE_GENERIC_SIMD128 -DFFTW_ENABLE_ALLOCA \
  $(addprefix -DHAVE_,ALLOCA ALLOCA_H ABORT INTTYPES_H STDINT_H STRING_H UINTPTR_T VPRINTF) \
  -DSIZEOF_VOID_P=4 -DWITH_OUR_MALLOC -DWITHOUT_CYCLE_COUNTER -DFFTW_CC='"clang"' \
  -DPACKAGE='"fftw"' -DVERSION='"3"' -DPACKAGE_VERSION='"3"'

config.h:
	touch $@

# The planner reads a clock that WASI lacks, for a time limit that is never set.
fftw_planner.c: src/web/Makefile
	{ echo '#include "api/api.h"'; echo '#include <time.h>'; echo 'clock_t clock(void) { return 0; }'; \
	  echo 'void X(configure_planner)(planner *p) {'; \
	  for name in $(solvers:%=%_register) $(foreach file,$(fftw),codelet_$(basename \
	    $(notdir $(file)))$(if $(findstring simd,$(file)),_generic_simd128)); do \
	    echo "void X($$name)(planner *); X(solvtab_exec)((solvtab){SOLVTAB(X($$name)), SOLVTAB_END}, p);"; \
	  done; echo '}'; } >$@

objects/fftw/%.o: %.c | config.h
	@mkdir -p $(@D)
	$(CC) $(target) $(fftw_flags) $(if $(filter $<,$(fftw)),-O2,-Os) -c $< -o $@

fftw.a: $(patsubst %.c,objects/fftw/%.o,$(fftw) $(fftw_support) fftw_planner.c)
	rm -f $@
	llvm-ar qcs $@ $^

imports.txt: src/platform/wasm.c
	grep -o 'host_[a-z_]*' $< | sort -u >$@

# The stack is as large as a thread's in the program. Memory ends where pointers would turn
# negative in JavaScript.
link_flags := --export-dynamic --allow-undefined-file=imports.txt \
  --stack-first -z stack-size=2097152 --max-memory=2147483648 --strip-debug \
  $(addprefix --wrap=,malloc calloc realloc aligned_alloc free)

engine.wasm: $(own:%.c=objects/own/%.o) objects/builtin_presets.o objects/cjson.o fftw.a imports.txt
	$(CC) $(target) -mexec-model=reactor $(link_flags:%=-Xlinker %) $(filter %.o %.a,$^) -o $@
