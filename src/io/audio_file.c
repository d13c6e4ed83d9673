#include "io/audio_file.h"

#include "base/file.h"
#include "base/maths.h"
#include "base/text.h"
#include "platform/program.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

enum { STEREO = 2, CHUNK_FRAMES = 4096 };
enum { GATHERED_BYTES = 128 * 1024 }; /* libsndfile writes 8 KB at a time, and each call costs */
/* SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III. libsndfile before 1.1 has no such format. */
enum { MP3_FORMAT = 0x230000 | 0x0082 };
#define LARGEST_WAV_BYTES 4.29e9
#define LOSSY_COMPRESSION 0.2 /* libsndfile's scale, on which 0 is the best quality */

struct AudioFile {
    NewFile file;
    SNDFILE *sound;
    int channels;
    int integer_bits; /* or 0 for floats */
    int write_errno;  /* of the first failure, which not every encoder reports */
    bool streamed;    /* it cannot go back to mend its header */
    sf_count_t streamed_bytes;
    Random dither;
    float floats[CHUNK_FRAMES * STEREO];
    int integers[CHUNK_FRAMES * STEREO];
    bool gathering; /* within audio_file_write() */
    size_t gathered_bytes;
    char gathered[GATHERED_BYTES];
};

static void write_bytes(AudioFile *file, const void *data, size_t size) {
    if (!file->write_errno && !file_write_all(&file->file, data, size))
        file->write_errno = errno;
}

static void write_gathered(AudioFile *file) {
    write_bytes(file, file->gathered, file->gathered_bytes);
    file->gathered_bytes = 0;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *argument) {
    AudioFile *file = argument;
    write_gathered(file);
    return file->streamed ? file->streamed_bytes : new_file_seek(&file->file, offset, whence);
}

static sf_count_t io_tell(void *file) {
    return io_seek(0, SEEK_CUR, file);
}

static sf_count_t io_length(void *file) {
    sf_count_t position = io_tell(file);
    sf_count_t length = io_seek(0, SEEK_END, file);
    io_seek(position, SEEK_SET, file);
    return length;
}

static sf_count_t io_read(void *data, sf_count_t size, void *file) {
    write_gathered(file);
    sf_count_t done = new_file_read(&((AudioFile *)file)->file, data, size);
    return done > 0 ? done : 0;
}

static sf_count_t io_write(const void *data, sf_count_t size, void *argument) {
    AudioFile *file = argument;
    if (file->gathered_bytes + size > GATHERED_BYTES)
        write_gathered(file);
    if (file->gathering && size <= GATHERED_BYTES) {
        memcpy(file->gathered + file->gathered_bytes, data, size);
        file->gathered_bytes += size;
    } else {
        write_bytes(file, data, size);
    }
    file->streamed_bytes += size;
    return file->write_errno ? 0 : size;
}

static bool mp3_has_rate(int hz) {
    return hz == 22050 || hz == 24000 || hz == 32000 || hz == 44100 || hz == 48000;
}

bool audio_file_knows(const char *extension) {
    return text_same_word(extension, "wav") || text_same_word(extension, "flac") ||
           text_same_word(extension, "ogg") || text_same_word(extension, "mp3") ||
           text_same_word(extension, "raw");
}

static bool choose_format(const char *path, AudioFormat format, int *code, Error *error) {
    const char *extension = file_extension(path);
    if (!audio_file_knows(extension) && format.extension)
        extension = format.extension;
    else if (format.extension && !text_same_word(extension, format.extension))
        return FAIL(error, ARGUMENT, "%s is not a name for the format %s", path, format.extension);
    bool mp3 = text_same_word(extension, "mp3");
    int samples = format.bits == BITS_FLOAT ? SF_FORMAT_FLOAT
                  : format.bits == BITS_16  ? SF_FORMAT_PCM_16
                                            : SF_FORMAT_PCM_24;
    if (mp3 || text_same_word(extension, "ogg")) {
        *code = mp3 ? MP3_FORMAT : SF_FORMAT_OGG | SF_FORMAT_VORBIS;
        if (mp3 && !mp3_has_rate(format.rate_hz))
            return FAIL(error, ARGUMENT,
                        "MP3 takes a rate of 22050, 24000, 32000, 44100 or 48000 Hz, not %d",
                        format.rate_hz);
        return format.bits == BITS_DEFAULT ||
               FAIL(error, ARGUMENT, "a .%s file has no sample size; leave out --bits", extension);
    }
    if (text_same_word(extension, "flac")) {
        *code = SF_FORMAT_FLAC | samples;
        return format.bits != BITS_FLOAT ||
               FAIL(error, ARGUMENT, "FLAC cannot hold floats; use 16 or 24 bits, or WAV");
    }
    if (text_same_word(extension, "raw")) {
        *code = SF_FORMAT_RAW | SF_ENDIAN_LITTLE |
                (format.bits == BITS_DEFAULT ? SF_FORMAT_PCM_16 : samples);
        return true;
    }
    if (text_same_word(extension, "wav") || strcmp(path, "-") == 0 ||
        strncmp(path, "/dev/", strlen("/dev/")) == 0 || path_kind(path) == PATH_DEVICE) {
        int sample_bytes = format.bits == BITS_FLOAT ? 4 : (format.bits == BITS_16 ? 2 : 3);
        bool huge = format.longest_s * format.rate_hz * STEREO * sample_bytes > LARGEST_WAV_BYTES;
        *code = (huge ? SF_FORMAT_RF64 : SF_FORMAT_WAV) | samples;
        return true;
    }
    return FAIL(error, ARGUMENT,
                "cannot tell the format of %s; end it in .wav, .flac, .ogg, .mp3 or .raw", path);
}

static bool cannot_write(const AudioFile *file, Error *error) {
    return FAIL(error, FILE, "cannot write %s: %s", file->file.path,
                file->write_errno ? errno_text(file->write_errno) : sf_strerror(file->sound));
}

/* libsndfile writes no WAV to a pipe. So the header is ours, with the largest sizes, which readers
 * take to mean "up to the end", and libsndfile writes bare samples after it. */
static bool write_open_wav_header(AudioFile *file, int samples, uint32_t rate_hz) {
    enum { WAV_INTEGERS = 1, WAV_FLOATS = 3 };
    uint32_t bytes = samples == SF_FORMAT_FLOAT ? 4 : (samples == SF_FORMAT_PCM_16 ? 2 : 3);
    uint32_t channels = file->channels;
    uint32_t words[] = {(samples == SF_FORMAT_FLOAT ? WAV_FLOATS : WAV_INTEGERS) | channels << 16,
                        rate_hz, rate_hz * channels * bytes, channels * bytes | 8 * bytes << 16};
    uint8_t header[] = "RIFF\xFF\xFF\xFF\xFFWAVEfmt \x10\0\0\0................data\xFF\xFF\xFF\xFF";
    uint8_t *fields = memchr(header, '.', sizeof header);
    for (size_t i = 0; i < sizeof words; i++)
        fields[i] = (uint8_t)(words[i / 4] >> 8 * (i % 4));
    io_write(header, sizeof header - 1, file);
    file->streamed_bytes = 0;
    return !file->write_errno;
}

static bool start_stream(AudioFile *file, SF_INFO *info, Error *error) {
    int container = info->format & SF_FORMAT_TYPEMASK;
    int samples = info->format & SF_FORMAT_SUBMASK;
    file->streamed = true;
    if (container == SF_FORMAT_OGG || container == SF_FORMAT_RAW)
        return true;
    if (container != SF_FORMAT_WAV && container != SF_FORMAT_RF64)
        return FAIL(error, ARGUMENT, "%s is a pipe, which takes WAV, Ogg or raw only",
                    file->file.path);
    info->format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | samples;
    return write_open_wav_header(file, samples, info->samplerate) || cannot_write(file, error);
}

static bool open_sound(AudioFile *file, int code, int rate_hz, Error *error) {
    SF_VIRTUAL_IO io = {io_length, io_seek, io_read, io_write, io_tell};
    SF_INFO info = {.samplerate = rate_hz, .channels = file->channels, .format = code};
    bool seekable = io_tell(file) == 0 && !new_file_appends(&file->file);
    if (!seekable && !start_stream(file, &info, error))
        return false;
    file->sound = sf_open_virtual(&io, SFM_WRITE, &info, file);
    if (!file->sound)
        return cannot_write(file, error);
    int samples = code & SF_FORMAT_SUBMASK;
    file->integer_bits = samples == SF_FORMAT_PCM_16 ? 16 : (samples == SF_FORMAT_PCM_24 ? 24 : 0);
    if ((info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_RF64)
        sf_command(file->sound, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    else /* the PEAK chunk holds the time of day, so two renders would differ */
        sf_command(file->sound, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    double compression = LOSSY_COMPRESSION;
    if (!file->integer_bits && samples != SF_FORMAT_FLOAT)
        sf_command(file->sound, SFC_SET_COMPRESSION_LEVEL, &compression, sizeof compression);
    return true;
}

AudioFile *audio_file_create(const char *path, AudioFormat format, Error *error) {
    int code;
    if (!choose_format(path, format, &code, error))
        return NULL;
    AudioFile *file = calloc(1, sizeof *file);
    bool opened = !file                    ? error_no_memory(error)
                  : strcmp(path, "-") == 0 ? new_file_open_output(&file->file, error)
                                           : new_file_open(&file->file, path, error);
    if (!opened) {
        free(file);
        return NULL;
    }
    file->channels = format.mono ? 1 : STEREO;
    if (open_sound(file, code, format.rate_hz, error))
        return file;
    audio_file_abandon(file);
    return NULL;
}

/* libsndfile takes integers aligned to the top of 32 bits. */
static int quantize(float sample, double dither, int bits) {
    const double large = 0x1.8p52; /* it has no fraction, so adding it rounds */
    double full_scale = 1 << (bits - 1);
    double steps = clamp(sample * full_scale + dither, -full_scale, full_scale - 1);
    return (int)((steps + large) - large) * (1 << (32 - bits));
}

/* Triangular, so that the error is independent of the sound. */
static double next_dither(AudioFile *file) {
    double rise = random_between(&file->dither, 0, 1);
    return rise - random_between(&file->dither, 0, 1);
}

static bool write_chunk(AudioFile *file, const float *left, const float *right, int frames) {
    const float *samples = file->channels == STEREO ? file->floats : left;
    for (ptrdiff_t n = 0; file->channels == STEREO && n < frames; n++) {
        file->floats[STEREO * n] = left[n];
        file->floats[STEREO * n + 1] = right[n];
    }
    int count = frames * file->channels;
    if (!file->integer_bits)
        return sf_writef_float(file->sound, samples, frames) == frames;
    if (file->integer_bits == 16)
        for (int i = 0; i < count; i++)
            file->integers[i] = quantize(samples[i], next_dither(file), 16);
    else
        for (int i = 0; i < count; i++)
            file->integers[i] = quantize(samples[i], 0, 24);
    return sf_writef_int(file->sound, file->integers, frames) == frames;
}

bool audio_file_write(AudioFile *file, const float *left, const float *right, size_t frames,
                      Error *error) {
    bool ok = file->gathering = true;
    for (size_t done = 0; ok && !file->write_errno && done < frames; done += CHUNK_FRAMES)
        ok = write_chunk(file, left + done, file->channels == STEREO ? right + done : NULL,
                         frames - done < CHUNK_FRAMES ? (int)(frames - done) : CHUNK_FRAMES);
    file->gathering = false;
    write_gathered(file);
    return (ok && !file->write_errno) || cannot_write(file, error);
}

bool audio_file_finish(AudioFile *file, Error *error) {
    int failure = sf_close(file->sound);
    file->sound = NULL;
    if (failure || file->write_errno) {
        cannot_write(file, error);
        audio_file_abandon(file);
        return false;
    }
    bool ok = new_file_commit(&file->file, error);
    free(file);
    return ok;
}

void audio_file_abandon(AudioFile *file) {
    if (file->sound)
        sf_close(file->sound);
    new_file_abandon(&file->file);
    free(file);
}

bool audio_file_salvage(AudioFile *file) {
    char *path = file->file.path;
    size_t length = strlen(path);
    if (!file->file.temporary[0] || length + sizeof SALVAGE_SUFFIX > sizeof file->file.path) {
        audio_file_abandon(file);
        return false;
    }
    memcpy(path + length, SALVAGE_SUFFIX, sizeof SALVAGE_SUFFIX);
    file->write_errno = 0; /* the header is rewritten in place, which needs no more room */
    sf_close(file->sound);
    bool ok = new_file_commit(&file->file, NULL);
    free(file);
    return ok;
}
