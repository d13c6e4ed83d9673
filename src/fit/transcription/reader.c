#include "fit/transcription/reader.h"

#include "base/file.h"
#include "base/maths.h"
#include "platform/system.h"

#include <stdio.h>

static bool explain_refusal(const char *path, Error *error) {
    FILE *file = file_open(path);
    if (!file)
        return file_cannot("read", path, error);
    bool empty = fgetc(file) == EOF;
    fclose(file);
    if (empty)
        return FAIL(error, FORMAT, "%s is empty", path);
    return FAIL(
        error, FORMAT,
        "%s is not a sound file that libsndfile reads, such as WAV, FLAC, Ogg or MP3; if it "
        "is a recording, convert it: ffmpeg -i \"%s\" converted.wav",
        file_name(path), path);
}

bool reader_open(const char *path, Reader *reader, Error *error) {
    SF_INFO info = {0};
    *reader = (Reader){0};
    if (path_kind(path) == PATH_DEVICE)
        return FAIL(error, FILE, "%s can be read only once; save the recording as a file", path);
    reader->file = sf_open(path, SFM_READ, &info);
    if (!reader->file)
        return explain_refusal(path, error);
    if (info.samplerate < LOWEST_FILE_RATE_HZ || info.samplerate > HIGHEST_FILE_RATE_HZ ||
        info.channels > MOST_FILE_CHANNELS)
        return FAIL(error, FORMAT, "%s has %d channels at %d Hz; a fit takes up to %d, from %d Hz",
                    path, info.channels, info.samplerate, MOST_FILE_CHANNELS, LOWEST_FILE_RATE_HZ);
    reader->file_channels = info.channels;
    reader->channels = min_int(info.channels, 2);
    reader->rate_hz = info.samplerate;
    reader->seconds = (double)info.frames / info.samplerate;
    return true;
}

void reader_close(Reader *reader) {
    if (reader->file)
        sf_close(reader->file);
    reader->file = NULL;
}

int reader_read(Reader *reader, Clip *clip, int first) {
    enum { CHUNK_SAMPLES = 8192 };
    float chunk[CHUNK_SAMPLES];
    int stride = reader->file_channels;
    int done = first;
    while (done < clip->frames) {
        int got = (int)sf_readf_float(reader->file, chunk,
                                      min_int(CHUNK_SAMPLES / stride, clip->frames - done));
        if (got <= 0)
            break;
        for (int channel = 0; channel < clip->channels; channel++) {
            for (int n = 0; n < got; n++) {
                float sample = chunk[n * stride + channel];
                clip->samples[channel][done + n] = fabsf(sample) < LARGEST_SAMPLE ? sample : 0;
            }
        }
        done += got;
    }
    return done - first;
}

bool reader_excerpt(Reader *reader, double from_s, double seconds, Clip *clip) {
    if (!clip_init(clip, reader->channels, (int)(seconds * reader->rate_hz), reader->rate_hz))
        return false;
    sf_count_t first = llround(from_s * reader->rate_hz);
    if (sf_seek(reader->file, first > 0 ? first : 0, SEEK_SET) >= 0)
        reader_read(reader, clip, first < 0 ? (int)-first : 0);
    return true;
}
