// Enough of CUDA to run our kernels on a CPU. Each thread of a block is a fibre, and
// __syncthreads hands on to the next one. Blocks and threads run in rising or falling order.
#include <algorithm>
#include <cmath>
#include <csetjmp>
#include <cstring>
#include <functional>
#include <ucontext.h>
using std::max;
using std::min;

#define __global__
#define __device__ static
#define __shared__ static
#define __launch_bounds__(threads)

struct Index { unsigned x, y; };
static Index threadIdx, blockIdx, blockDim;

template <class T> T atomicAdd(T* at, T value) { T old = *at; *at += value; return old; }
template <class T> T atomicMax(T* at, T value) { T old = *at; *at = max(old, value); return old; }
static unsigned __float_as_uint(float value) { unsigned bits; memcpy(&bits, &value, 4); return bits; }

// ucontext starts the fibres. After that they switch by _longjmp, which makes no system call.
struct Fibre { jmp_buf at; bool started, done; char stack[32768]; };
static Fibre fibres[1024], *current;
static jmp_buf scheduler;
static std::function<void()> body;

static void __syncthreads() { if (!_setjmp(current->at)) _longjmp(scheduler, 1); }

static void serve() {
    for (;;) { body(); current->done = true; __syncthreads(); }
}

static void __attribute__((noinline)) resume(Fibre* fibre) {
    current = fibre;
    if (_setjmp(scheduler)) return;
    if (fibre->started) _longjmp(fibre->at, 1);
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = {fibre->stack, 0, sizeof fibre->stack};
    makecontext(&context, serve, 0);
    fibre->started = true;
    setcontext(&context);
}

// shape: the grid's x and y, the block's x and y, and whether to run backwards.
// Returns false if some threads ended while others waited at a barrier.
static bool run_grid(const int* shape, bool barriers, std::function<void()> kernel) {
    const int blocks = shape[0] * shape[1], threads = shape[2] * shape[3];
    blockDim = {unsigned(shape[2]), unsigned(shape[3])};
    body = kernel;
    for (int n = 0; n < blocks; n++) {
        const unsigned b = shape[4] ? blocks - 1 - n : n;
        blockIdx = {b % shape[0], b / shape[0]};
        for (int waiting = threads; waiting;) {
            waiting = 0;
            for (int m = 0; m < threads; m++) {
                const unsigned t = shape[4] ? threads - 1 - m : m;
                threadIdx = {t % blockDim.x, t / blockDim.x};
                fibres[t].done = !barriers;
                if (barriers) resume(fibres + t); else body();
                waiting += !fibres[t].done;
            }
            if (waiting && waiting < threads) {
                for (Fibre& fibre : fibres) fibre.started = false;
                return false;
            }
        }
    }
    return true;
}
