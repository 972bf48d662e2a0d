/* Prints every hundredth frame of a stream: subscriber [ENDPOINT].
 * Build with: cc subscriber.c -o subscriber -lzmq -lm. It assumes a little-endian machine. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zmq.h>

struct header { /* protocols/gains.md */
    uint32_t version, flags;
    uint64_t frame;
    double time;
    uint64_t sent_ns, count;
};

int main(int argc, char **argv) {
    void *context = zmq_ctx_new(), *socket = zmq_socket(context, ZMQ_SUB);
    zmq_setsockopt(socket, ZMQ_SUBSCRIBE, "gains", 5);
    if (zmq_connect(socket, argc > 1 ? argv[1] : "tcp://127.0.0.1:5555") != 0) {
        fprintf(stderr, "%s\n", zmq_strerror(zmq_errno()));
        return 2;
    }
    uint64_t frames = 0, missed = 0, expected = 0;
    char topic[16];
    zmq_msg_t payload;
    zmq_msg_init(&payload);
    while (zmq_recv(socket, topic, sizeof topic, 0) >= 0 && zmq_msg_recv(&payload, socket, 0) >= 0) {
        const char *bytes = zmq_msg_data(&payload);
        struct header head;
        float gain[2];
        if (zmq_msg_size(&payload) < sizeof head + sizeof gain) continue;
        memcpy(&head, bytes, sizeof head);
        memcpy(gain, bytes + sizeof head, sizeof gain);
        if (head.version != 1) return 2;
        if (frames++ == 0) { /* From the first frame on, two seconds of silence end it. */
            int timeout_ms = 2000;
            zmq_setsockopt(socket, ZMQ_RCVTIMEO, &timeout_ms, sizeof timeout_ms);
        } else if (head.frame > expected) {
            missed += head.frame - expected;
        }
        expected = head.frame + 1;
        if (head.frame % 100 == 0)
            printf("%.3f s %6.1f dB\n", head.time, 20 * log10(hypot(gain[0], gain[1])));
    }
    printf("%" PRIu64 " frames, %" PRIu64 " missed\n", frames, missed);
    zmq_msg_close(&payload);
    zmq_close(socket);
    return zmq_ctx_term(context);
}
