#include <stdio.h>

enum { LIMIT = 2000000 };
static unsigned char struck[LIMIT];

static int count_primes(unsigned char mark) {
    int count = 0;
    for (int n = 2; n < LIMIT; n++) {
        if (struck[n] == mark) continue;
        count++;
        for (int multiple = 2 * n; multiple < LIMIT; multiple += n) struck[multiple] = mark;
    }
    return count;
}

int main(void) {
    int count = 0;
    for (int mark = 100; mark > 0; mark--) count += count_primes(mark);
    printf("%d\n", count);
}
