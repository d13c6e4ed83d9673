# Builds the libraries for Windows into prefix/, each as a static one with its headers, a pkg-config
# file and its licence. tools/build-windows runs it where it has unpacked their sources.
#
# Their own builds would take several times as long, in probing a system that is known and in
# building what is never called. So the settings stand here, for the versions of Debian 12.

this := $(lastword $(MAKEFILE_LIST))
target := x86_64-w64-mingw32
# GCC cannot align this system's stack for AVX; see CMakeLists.txt.
flags := -w -DNDEBUG -D_FILE_OFFSET_BITS=64 -ffunction-sections -fno-math-errno -pipe \
  -DWIN32_LEAN_AND_MEAN -Wa,-muse-unaligned-vector-move -Iprefix/include
have = $(patsubst %,-DHAVE_%=1,$(1))
standard := $(call have,STDINT_H INTTYPES_H STDLIB_H STDIO_H STRING_H LIMITS_H UNISTD_H \
  SYS_TYPES_H SYS_STAT_H LRINT LRINTF LROUND)
except = $(filter-out $(addprefix %/,$(2)),$(wildcard $(1)))

all:

# Each library NAME has NAME.sources, .flags, .headers and .licences, and may have .libs to link.
# Its .precompiled is a large header that all its files include.

# Transforms have one dimension, and sizes that are powers of two. A buffered solver allocates
# as it runs, so only the one is kept that a transform in place needs, as the fit has.
vector_codelets := $(foreach n,2 4 8 16 32,n1fv_$n n1bv_$n n2fv_$n n2bv_$n t1fv_$n t1bv_$n t2fv_$n \
  t2bv_$n) $(foreach n,2 4 8,hc2cfdftv_$n hc2cbdftv_$n)
scalar_codelets := $(foreach n,2 4 8,r2cf_$n r2cb_$n r2cfII_$n r2cbIII_$n) \
  $(foreach n,2 3 4 5,n1_$n t1_$n) hc2cfdft_2 hc2cbdft_2
codelets := $(wildcard $(foreach folder,dft/scalar/codelets rdft/scalar/r2cf rdft/scalar/r2cb, \
  $(scalar_codelets:%=fftw3/$(folder)/%.c)) \
  $(foreach folder,$(wildcard fftw3/*dft/simd/sse2 fftw3/*dft/simd/avx), \
  $(vector_codelets:%=$(folder)/%.c)))
solvers := dft_r2hc dft_buffered dft_vrank_geq1 dft_nop dft_generic ct_generic \
  rdft_rank0 rdft_nop rdft2_nop rdft2_rank0
avx_codelets := $(filter fftw3/dft/simd/avx/% fftw3/rdft/simd/avx/%,$(codelets))
fftw3f.sources := $(filter-out $(avx_codelets),$(codelets)) fftw_planner.c \
  $(call except,$(addprefix fftw3/,kernel/*.c dft/*.c \
  dft/scalar/*.c rdft/*.c rdft/scalar/*.c *dft/simd/sse2/genus.c \
  $(addprefix simd-support/,taint.c sse2.c avx.c) \
  $(addprefix api/,apiplan.c execute.c execute-dft*.c extract-reim.c malloc.c mapflags.c \
  mktensor-rowmajor.c plan-dft*.c plan-many-dft*.c rdft2-pad.c the-planner.c version.c)), \
  conf.c bluestein.c rader.c)
fftw3f.flags := -Ifftw3 -Iempty $(standard) -DFFTW_SINGLE -DFFTW_ENABLE_ALLOCA -DWITH_OUR_MALLOC \
  $(call have,SSE2 AVX ALLOCA MALLOC_H ABORT UINTPTR_T VPRINTF) -DSIZEOF_VOID_P=8 \
  -DWITHOUT_CYCLE_COUNTER -DFFTW_CC='"gcc"' -DPACKAGE='"fftw"' -DVERSION='"3"' \
  -DPACKAGE_VERSION='"3"'
fftw3f.headers := fftw3/api/fftw3.h
fftw3f.licences := fftw3/COPYRIGHT fftw3/COPYING

fftw_avx.sources := $(avx_codelets) $(wildcard fftw3/*dft/simd/avx/genus.c)
fftw_avx.flags := $(fftw3f.flags) -mavx
fftw_avx.precompiled := immintrin.h
prefix/lib/libfftw3f.a: $(fftw_avx.sources:%=objects/fftw_avx/%.o)

fftw3f_threads.sources := $(call except,fftw3/threads/*.c,openmp.c f77api.c)
fftw3f_threads.flags := $(fftw3f.flags)

# Each vector codelet is registered only if the processor can run it.
fftw_planner.c: $(this)
	{ echo '#include "api/api.h"'; \
	  echo '#define ADD(f) { void X(f)(planner *); X(solvtab_exec)((solvtab){SOLVTAB(X(f)), {0}}, p); }'; \
	  echo 'void X(configure_planner)(planner *p) {'; \
	  printf 'ADD(%s_register)\n' $(solvers); \
	  printf '%s\n' $(codelets) | sed -E \
	    -e 's|.*/simd/(.*)/(.*)\.c|if (X(have_simd_\1)()) ADD(codelet_\2_\1)|' \
	    -e 's|.*/(.*)\.c|ADD(codelet_\1)|'; \
	  echo '}'; } >$@

ogg.sources := $(wildcard libogg/src/*.c)
ogg.flags := -Ilibogg/include
ogg.licences := libogg/COPYING

vorbis.sources := $(call except,libvorbis/lib/*.c,barkmel.c psytune.c tone.c vorbisfile.c)
vorbis.flags := $(ogg.flags) -Ilibvorbis/include -Ilibvorbis/lib
vorbis.licences := libvorbis/COPYING

# Opus is only ever read, so it need not be fast.
opus.sources := $(call except,opus/src/*.c opus/celt/*.c opus/silk/*.c opus/silk/float/*.c, \
  opus_compare.c opus_demo.c repacketizer_demo.c opus_custom_demo.c opus_projection_%)
opus.flags := -O1 $(addprefix -Iopus/,include celt silk silk/float) $(standard) -DOPUS_BUILD \
  -DVAR_ARRAYS -DOPUS_EXPORT=
opus.licences := opus/COPYING

flac.sources := $(filter-out $(wildcard flac/src/libFLAC/*intrin*),$(wildcard \
  flac/src/libFLAC/*.c flac/src/share/win_utf8_io/*.c))
flac.flags := $(ogg.flags) -Iflac/include -Iflac/src/libFLAC/include $(standard) -DFLAC__NO_DLL \
  -DFLAC__NO_ASM -DFLAC__HAS_OGG=1 $(call have,BSWAP16 BSWAP32 FSEEKO) -DENABLE_64_BIT_WORDS=1 \
  -DPACKAGE_VERSION='"1.4"'
flac.precompiled := windows.h
flac.licences := flac/COPYING.Xiph

lame.sources := $(wildcard lame/libmp3lame/*.c)
lame.flags := -Ilame/include -Ilame/libmp3lame $(standard) -DSTDC_HEADERS -DTAKEHIRO_IEEE754_HACK \
  -DUSE_FAST_LOG -Dieee754_float32_t=float
lame.precompiled := windows.h
lame.licences := lame/COPYING lame/LICENSE

mpg123.sources := $(addprefix mpg123/src/,compat/compat.c compat/compat_str.c \
  $(addprefix libmpg123/,dct64.c equalizer.c format.c frame.c id3.c index.c layer1.c layer2.c \
  layer3.c libmpg123.c optimize.c parse.c readers.c stringbuf.c synth.c synth_real.c tabinit.c))
mpg123.flags := -Iempty $(addprefix -Impg123/,src src/compat src/libmpg123) $(standard) \
  $(call have,STRERROR ATOLL SIGNAL_H DIRENT_H) -DOPT_GENERIC -DREAL_IS_FLOAT -DIEEE_FLOAT -DGAPLESS \
  -DFRAME_INDEX -DINDEX_SIZE=1000 -DACCURATE_ROUNDING -DNEWOLD_WRITE_SAMPLE -DNO_ICY -DNO_NTOM \
  -DNO_DOWNSAMPLE -DNO_8BIT -DNO_32BIT -DSIZEOF_OFF_T=8 -DSIZEOF_LONG=4 -include io.h
mpg123.licences := mpg123/COPYING

prefix/include/mpg123.h: mpg123/src/libmpg123/mpg123.h.in
	@mkdir -p $(@D)
	cp $(<D)/fmt123.h $(@D)
	sed -e "s/@API_VERSION@/$$(sed -n 's/^API_VERSION=//p' mpg123/configure.ac)/" \
	  -e 's/@BUILD_NO_LARGENAME@/1/; s/@INCLUDE_STDLIB_H@/#include <stdlib.h>/' \
	  -e 's|@INCLUDE_SYS_TYPE_H@|#include <sys/types.h>|' $< >$@

prefix/include/lame/lame.h: lame/include/lame.h
	install -D -m 644 $< $@

empty/config.h:
	install -D -m 644 /dev/null $@

sndfile.sources := $(filter-out %_test.c $(wildcard libsndfile/src/test_*),$(call except, \
  libsndfile/src/*.c libsndfile/src/*/*.c,new.c))
sndfile.flags := -O1 -Iempty -Ilibsndfile/include -Ilibsndfile/src $(ogg.flags) -Ilibvorbis/include \
  -Iflac/include -Iopus_include $(standard) -DFLAC__NO_DLL -DOS_IS_WIN32=1 -DUSE_WINDOWS_API=1 \
  $(call have,EXTERNAL_XIPH_LIBS MPEG SSIZE_T IO_H DIRECT_H SYS_TIME_H GETTIMEOFDAY GMTIME \
  LOCALTIME SNPRINTF VSNPRINTF STDBOOL_H) -DCOMPILER_IS_GCC=1 -DCPU_IS_LITTLE_ENDIAN=1 \
  -DCPU_IS_BIG_ENDIAN=0 -DCPU_CLIPS_POSITIVE=0 -DCPU_CLIPS_NEGATIVE=0 -DOS_IS_OPENBSD=0 \
  -DENABLE_EXPERIMENTAL_CODE=0 -DPACKAGE_NAME='"libsndfile"' \
  -DPACKAGE_VERSION='"1.2"'
sndfile.precompiled := immintrin.h
sndfile.headers := libsndfile/include/sndfile.h
sndfile.libs := -lflac -lvorbis -lopus -logg -llame -lmpg123
sndfile.licences := libsndfile/COPYING libsndfile/src/ALAC/LICENSE libsndfile/src/GSM610/COPYRIGHT

opus_include/opus:
	mkdir -p $(@D)
	ln -sfn ../opus/include $@

cminpack.sources := $(addprefix cminpack/,lmder.c lmpar.c qrfac.c qrsolv.c enorm.c dpmpar.c)
cminpack.defines := -DCMINPACK_NO_DLL
cminpack.flags := -Icminpack
cminpack.headers := cminpack/cminpack.h
cminpack.licences := cminpack/CopyrightMINPACK.txt

rtaudio.sources := rtaudio/RtAudio.cpp rtaudio/rtaudio_c.cpp
rtaudio.flags := -O1 -D__WINDOWS_WASAPI__
rtaudio.headers := rtaudio/rtaudio_c.h
rtaudio.version := 5.2
rtaudio.libs := -lole32 -lksuser -lstdc++
rtaudio.licences := rtaudio/LICENSE

rtmidi.sources := rtmidi/RtMidi.cpp rtmidi/rtmidi_c.cpp
rtmidi.flags := -O1 -D__WINDOWS_MM__ -DUNICODE
rtmidi.headers := rtmidi/rtmidi_c.h
rtmidi.version := 5
rtmidi.libs := -lwinmm -lstdc++
rtmidi.licences := rtmidi/LICENSE

libcjson.sources := cjson/cJSON.c
libcjson.defines := -DCJSON_HIDE_SYMBOLS
libcjson.headers := cjson/cJSON.h
libcjson.licences := cjson/LICENSE

civetweb.sources := civetweb/src/civetweb.c
civetweb.flags := -O1 -Icivetweb/include -DNO_SSL -DNO_CGI -DNO_FILES -DNO_CACHING \
  -D__USE_MINGW_ANSI_STDIO=1
civetweb.headers := civetweb/include/civetweb.h
civetweb.licences := civetweb/LICENSE.md

# For the tests alone.
cmocka.sources := cmocka/src/cmocka.c
cmocka.flags := -O1 -Icmocka/include $(standard) -DCMOCKA_STATIC -DHAVE_SIGNAL_H -DHAVE_MALLOC_H \
  -DHAVE_VSNPRINTF -DHAVE_SNPRINTF -DHAVE_GCC_THREAD_LOCAL_STORAGE
cmocka.defines := -DCMOCKA_STATIC
cmocka.headers := cmocka/include/cmocka.h

# MinGW's mathematics runs on the x87, and takes ten times as long as that of Windows 10. This
# stands in for its empty libm, and imports the functions that matter.
maths := $(foreach name,exp exp2 expm1 log log2 log10 pow sin cos tan asin atan atan2 sinh tanh, \
  $(name) $(name)f)
all: prefix/lib/libm.a
prefix/lib/libm.a: $(this)
	mkdir -p $(@D)
	printf '%s\n' 'LIBRARY api-ms-win-crt-math-l1-1-0.dll' EXPORTS $(maths) >maths.def
	$(target)-dlltool --input-def maths.def --output-lib $@

# LV2 is only headers, and they are the same on every system.
all: prefix/lib/pkgconfig/lv2.pc
prefix/lib/pkgconfig/lv2.pc: $(this)
	mkdir -p $(@D) prefix/include
	ln -sfn /usr/include/lv2 prefix/include/lv2
	printf '%s\n' 'Name: lv2' 'Description:' "Version: $$(pkg-config --modversion lv2)" \
	  'Cflags: -I$${pcfiledir}/../../include' >$@

compiler = $(launcher) $(target)-gcc-posix -O2 $(flags) $($1.flags) $($1.defines)

define objects
objects/$1/%.o: % $(this) $(if $($1.precompiled),objects/$1.h.gch) | empty/config.h \
  opus_include/opus prefix/include/mpg123.h prefix/include/lame/lame.h
	@mkdir -p $$(@D)
	$(compiler) $(if $($1.precompiled),-include objects/$1.h) -c $$< -o $$@

objects/$1.h.gch: $(this)
	@mkdir -p $$(@D)
	echo '#include <$($1.precompiled)>' >objects/$1.h
	$(compiler) objects/$1.h -o $$@
endef

define library
all: prefix/lib/lib$1.a prefix/lib/pkgconfig/$1.pc $(if $($1.licences),prefix/licences/$1.txt)
$(objects)

prefix/lib/lib$1.a: $($1.sources:%=objects/$1/%.o)
	@mkdir -p $$(@D)
	rm -f $$@
	$(target)-ar qcs $$@ $$^

prefix/lib/pkgconfig/$1.pc: $($1.headers) $(this)
	@mkdir -p $$(@D) prefix/include
	$(if $($1.headers),cp $($1.headers) prefix/include)
	printf '%s\n' 'Name: $1' 'Description:' 'Version: $(or $($1.version),0)' \
	  'Cflags: -I$$$${pcfiledir}/../../include $($1.defines)' \
	  'Libs: -L$$$${pcfiledir}/.. -l$1 $($1.libs)' >$$@

prefix/licences/$1.txt: $($1.licences)
	@mkdir -p $$(@D)
	cat $$^ >$$@
endef

# The slowest files come first, so that no processor is left idle at the end.
$(foreach name,rtaudio rtmidi civetweb libcjson cminpack cmocka sndfile flac lame mpg123 vorbis ogg \
  opus fftw3f fftw3f_threads,$(eval $(call library,$(name))))
$(eval $(call objects,fftw_avx))
