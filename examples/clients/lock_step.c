/* Walks a person across examples/walk.toml, at its own pace: lock_step [ENDPOINT].
 * Start `umbrawave serve examples/walk.toml --lock-step` beside it.
 * Build with: cc lock_step.c -o lock_step -lzmq. It assumes a little-endian machine. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <zmq.h>

#pragma pack(push, 1)
struct request { /* protocols/poses.md, with one body */
    uint32_t version, flags;
    double time;
    uint32_t source, count;
    uint64_t id;
    uint32_t body_flags;
    double x, y, z, yaw_deg;
};
#pragma pack(pop)

int main(int argc, char **argv) {
    void *context = zmq_ctx_new(), *socket = zmq_socket(context, ZMQ_REQ);
    if (zmq_connect(socket, argc > 1 ? argv[1] : "tcp://127.0.0.1:5557") != 0) {
        fprintf(stderr, "%s\n", zmq_strerror(zmq_errno()));
        return 2;
    }
    for (int step = 0; step <= 20; step++) {
        double time = step / 10.0;
        struct request request = {
            .version = 1, .time = time, .count = 1, .id = 1, .x = 0.5, .y = time - 1.0, .yaw_deg = 90};
        char first[512] = {0}, frame[48]; /* The header of protocols/gains.md, and one gain. */
        zmq_send(socket, &request, sizeof request, 0);
        zmq_recv(socket, first, sizeof first - 1, 0);
        if (strcmp(first, "gains") != 0 || zmq_recv(socket, frame, sizeof frame, 0) < 48) {
            fprintf(stderr, "%s\n", first);
            return 2;
        }
        int more;
        size_t size = sizeof more;
        while (zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &size) == 0 && more)
            zmq_recv(socket, first, 0, 0); /* Further topics, if the server has any. */
        float gain[2];
        memcpy(gain, frame + 40, sizeof gain);
        printf("%.1f %.6f %.6f\n", time, gain[0], gain[1]);
    }
    zmq_close(socket);
    return zmq_ctx_term(context);
}
