#include <stdio.h>

enum { SIDE = 1000, TURNS = 400 };

int main(void) {
    int total = 0;
    for (int row = 0; row < SIDE; row++) {
        for (int column = 0; column < SIDE; column++) {
            double re = column * 0.0025 - 2, im = row * 0.0025 - 1.25, x = 0, y = 0;
            for (int turn = 0; turn < TURNS; turn++, total++) {
                double xx = x * x, yy = y * y;
                if (xx + yy > 4) break;
                y = (x + x) * y + im;
                x = xx - yy + re;
            }
        }
    }
    printf("%d\n", total);
}
