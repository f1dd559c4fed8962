#include <stdio.h>

enum { ALL = 0x3fff };
static int count;

static void place(unsigned columns, unsigned rising, unsigned falling) {
    if (columns == ALL) {
        count++;
        return;
    }
    for (unsigned open = ~(columns | rising | falling) & ALL; open != 0;) {
        unsigned queen = open & -open;
        open ^= queen;
        place(columns | queen, (rising | queen) << 1, (falling | queen) >> 1);
    }
}

int main(void) {
    place(0, 0, 0);
    printf("%d\n", count);
}
