#include <stdio.h>

static int ackermann(int m, int n) {
    for (; m > 0; m--) n = n == 0 ? 1 : ackermann(m, n - 1);
    return n + 1;
}

int main(void) {
    printf("%d\n", ackermann(3, 11));
}
