/* For the browser's tests: a private JACK server, with clients that obey standard input. It first
 * prints the server's name, and then a line when each of these is done:
 *
 *   keyboard NAME, microphone     plug in a client, which is then the present one
 *   unplug
 *   STATUS NUMBER VALUE           sends a MIDI message */
#include "base/text.h"
#include "support/rig.h"

int main(void) {
    void *state;
    if (rig_enter(&state))
        return 1;
    puts(getenv("JACK_DEFAULT_SERVER"));
    Client *client = NULL;
    for (char line[80]; fflush(stdout) == 0 && fgets(line, sizeof line, stdin); puts("done")) {
        char *rest = line;
        line[strcspn(line, "\n")] = '\0';
        if (text_starts_with(rest, "keyboard ")) {
            client = keyboard_plug(state, rest + strlen("keyboard "));
        } else if (strcmp(rest, "microphone") == 0) {
            client = microphone_plug(state);
        } else if (strcmp(rest, "unplug") == 0) {
            client_unplug(client);
        } else {
            int bytes[3];
            for (int i = 0; i < COUNT_OF(bytes); i++)
                bytes[i] = (int)strtol(rest, &rest, 10);
            keyboard_send(client, bytes[0], bytes[1], bytes[2]);
        }
    }
    return rig_leave(&state);
}
