// Feeds the rate check a time in ms for each sample, and prints its state after each.
#include <stdio.h>
#include <stdlib.h>

#include <AmblerRateCheck.h>

int main(int, char **arguments) {
    AmblerRateCheck check;
    check.begin(uint16_t(atoi(arguments[1])));
    for (uint32_t now_ms; fread(&now_ms, sizeof now_ms, 1, stdin);) {
        check.add(now_ms);
        const uint16_t state[2] = {check.is_wrong(), check.measured_hz()};
        fwrite(state, sizeof state, 1, stdout);
    }
}
