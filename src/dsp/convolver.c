#include "dsp/convolver.h"

#include "base/maths.h"
#include "base/memory.h"

enum { JOBS = 4 }; /* the worker may fall this far behind before input is lost */

/* The late partitions' work for one long block. The worker owns it while `busy`. */
typedef struct {
    Convolver *convolver;
    atomic_bool busy;
    int lost_blocks;        /* before this one, for which there was no free job */
    const Filter *filter;   /* to apply */
    const Filter *incoming; /* to fade to, or NULL */
    float *input;           /* [input][long_frames] */
    float *output;          /* [output][long_frames] */
} Job;

typedef enum {
    STEADY,   /* one filter */
    ARRIVING, /* the worker is preparing the fade to `other` */
    FADING,   /* the fade is being heard */
    RETIRING, /* `other` is the old filter, which a late job may still be reading */
} Change;

struct Convolver {
    FilterShape shape;
    const Kernels *kernels;
    Worker *worker;
    Mailbox *filters;
    float *fade; /* [long_frames]: a raised cosine from 0 to 1 */

    /* The audio thread's. */
    Filter *filter, *other;
    Change change;
    int position;        /* frames into the long block */
    int stride;          /* between the inputs in `input` */
    float *input;        /* for each input: the short block before, this long block, and padding */
    Partitions early;    /* the short partitions */
    float *early_out[2]; /* [output][short_frames], from `filter` and from `other` */
    const Job *playing;  /* whose output is heard now, or NULL */
    const Job *pending;  /* whose output is heard next, or NULL */
    unsigned next_job;
    int lost_blocks;
    unsigned late_blocks;

    /* Whichever thread runs a job. */
    Job jobs[JOBS];
    Partitions late;
    float *late_incoming; /* [output][long_frames] */
};

static void crossfade(float *from, const float *to, const float *fade, int frames) {
    for (int n = 0; n < frames; n++)
        from[n] += fade[n] * (to[n] - from[n]);
}

static void run_job(void *argument) {
    Job *job = argument;
    Convolver *self = job->convolver;
    int frames = self->shape.long_frames;
    for (int i = 0; i < min_int(job->lost_blocks, self->late.capacity + 1); i++)
        partitions_push(&self->late, NULL, 0);
    partitions_push(&self->late, job->input, frames);
    partitions_convolve(&self->late, &job->filter->late, job->output);
    if (job->incoming) {
        partitions_convolve(&self->late, &job->incoming->late, self->late_incoming);
        for (int at = 0; at < self->shape.outputs * frames; at += frames)
            crossfade(job->output + at, self->late_incoming + at, self->fade, frames);
    }
    atomic_store(&job->busy, false);
}

static bool worker_is_idle(const Convolver *self) {
    for (int i = 0; i < JOBS; i++)
        if (atomic_load(&self->jobs[i].busy))
            return false;
    return true;
}

/* The present long block of one input. */
static float *input_of(const Convolver *self, int input) {
    return &self->input[input * self->stride + self->shape.short_frames];
}

static void collect_job(Convolver *self, Deadline deadline) {
    while (deadline.may_wait && !worker_is_idle(self))
        worker_wait(self->worker);
    bool late = self->pending && atomic_load(&self->pending->busy);
    self->late_blocks += late;
    self->playing = late ? NULL : self->pending;
}

static void advance_change(Convolver *self) {
    if (self->change == ARRIVING) {
        self->change = FADING;
    } else if (self->change == FADING) {
        Filter *old = self->filter;
        self->filter = self->other;
        self->other = old;
        self->change = RETIRING;
    }
    if (self->change == RETIRING && worker_is_idle(self)) {
        mailbox_give_back(self->filters, self->other);
        self->change = STEADY;
    }
    if (self->change == STEADY && (self->other = mailbox_take(self->filters)))
        self->change = ARRIVING;
}

static void submit_job(Convolver *self, Deadline deadline) {
    int frames = self->shape.long_frames;
    Job *job = &self->jobs[self->next_job % JOBS];
    self->pending = NULL;
    if (atomic_load(&job->busy)) {
        self->lost_blocks++;
        self->late_blocks++;
        return;
    }
    for (int input = 0; input < self->shape.inputs; input++)
        memcpy(&job->input[input * frames], input_of(self, input), sizeof(float) * frames);
    job->filter = self->change == FADING ? self->other : self->filter;
    job->incoming = self->change == ARRIVING ? self->other : NULL;
    job->lost_blocks = self->lost_blocks;

    if (deadline.frames_left > (size_t)frames && worker_is_idle(self)) {
        run_job(job);
    } else {
        atomic_store(&job->busy, true);
        worker_post(self->worker, (Task){run_job, job}); /* it has room for all our jobs */
    }
    self->lost_blocks = 0;
    self->pending = job;
    self->next_job++;
}

/* Work is done as a block begins, not as the one before ends, so that it is never waited for
 * before it is needed. */
static void begin_short_block(Convolver *self, Deadline deadline) {
    int frames = self->shape.short_frames;
    partitions_push(&self->early, input_of(self, 0) + self->position - frames, self->stride);
    if (self->position == self->shape.long_frames) {
        collect_job(self, deadline);
        advance_change(self);
        submit_job(self, deadline);
        for (int input = 0; input < self->shape.inputs; input++) {
            float *before = input_of(self, input) - frames;
            memcpy(before, before + self->position, sizeof(float) * frames);
        }
        self->position = 0;
    }
    partitions_convolve(&self->early, &self->filter->early, self->early_out[0]);
    if (self->change == FADING)
        partitions_convolve(&self->early, &self->other->early, self->early_out[1]);
}

/* The head and the early partitions of one output. */
static void convolve_start(const Convolver *self, const Filter *filter, const float *early_out,
                           int output, Block *sum, int frames) {
    int taps = self->shape.short_frames;
    memcpy(sum->at, &early_out[output * taps + self->position % taps], sizeof(float) * frames);
    for (int input = 0; input < self->shape.inputs; input++)
        self->kernels->fir(&filter->head[(output * self->shape.inputs + input) * taps], taps,
                           input_of(self, input) + self->position, sum->at, frames);
}

void convolver_process(Convolver *self, const Block *in, Block *out, int frames,
                       Deadline deadline) {
    if (self->position == 0) /* nothing has been heard yet, so there is nothing to fade from */
        self->filter = mailbox_swap(self->filters, self->filter);
    else if (self->position % self->shape.short_frames == 0)
        begin_short_block(self, deadline);
    for (int input = 0; input < self->shape.inputs; input++)
        memcpy(input_of(self, input) + self->position, in[input].at, sizeof(float) * frames);

    for (int output = 0; output < self->shape.outputs; output++) {
        Block sum = {{0}};
        convolve_start(self, self->filter, self->early_out[0], output, &sum, frames);
        if (self->change == FADING) {
            Block incoming = {{0}};
            convolve_start(self, self->other, self->early_out[1], output, &incoming, frames);
            crossfade(sum.at, incoming.at, self->fade + self->position, frames);
        }
        for (int n = 0; self->playing && n < frames; n++)
            sum.at[n] +=
                self->playing->output[output * self->shape.long_frames + self->position + n];
        for (int n = 0; n < frames; n++)
            out[output].at[n] += sum.at[n];
    }
    self->position += frames;
}

unsigned convolver_late_blocks(const Convolver *self) {
    return self->late_blocks;
}

static bool allocate(Convolver *self) {
    const FilterShape *shape = &self->shape;
    size_t long_frames = shape->long_frames;
    bool ok = (self->fade = memory_floats(long_frames)) &&
              (self->input = memory_floats((size_t)shape->inputs * self->stride)) &&
              (self->late_incoming = memory_floats(shape->outputs * long_frames));
    for (int i = 0; ok && i < COUNT_OF(self->early_out); i++)
        ok = (self->early_out[i] = memory_floats((size_t)shape->outputs * shape->short_frames));
    for (Job *job = self->jobs; ok && job < self->jobs + JOBS; job++) {
        job->convolver = self;
        ok = (job->input = memory_floats(shape->inputs * long_frames)) &&
             (job->output = memory_floats(shape->outputs * long_frames));
    }
    return ok &&
           partitions_init(&self->early, self->kernels, shape->short_frames, shape->inputs,
                           shape->outputs, filter_early_partitions(shape, shape->max_taps)) &&
           partitions_init(&self->late, self->kernels, shape->long_frames, shape->inputs,
                           shape->outputs, filter_late_partitions(shape, shape->max_taps));
}

Convolver *convolver_create(const FilterShape *shape, const Kernels *kernels, Worker *worker,
                            Mailbox *filters) {
    Convolver *self = memory_aligned(sizeof *self);
    if (!self)
        return NULL;
    self->shape = *shape;
    self->kernels = kernels;
    self->worker = worker;
    self->filters = filters;
    self->stride = shape->short_frames + shape->long_frames + LANES;
    self->filter = mailbox_take(filters);
    if (!allocate(self)) {
        convolver_destroy(self);
        return NULL;
    }
    for (int n = 0; n < shape->long_frames; n++)
        self->fade[n] = (float)square(sin(PI / 2 * (n + 0.5) / shape->long_frames));
    return self;
}

void convolver_destroy(Convolver *self) {
    if (!self)
        return;
    for (int i = 0; i < JOBS; i++) {
        free(self->jobs[i].input);
        free(self->jobs[i].output);
    }
    partitions_free(&self->early);
    partitions_free(&self->late);
    free(self->early_out[0]);
    free(self->early_out[1]);
    free(self->late_incoming);
    free(self->input);
    free(self->fade);
    free(self->filter);
    free(self->other);
    free(self);
}
