#include <stdio.h>
#include <stdlib.h>

struct tree {
    struct tree *left, *right;
};

static struct tree *build(int depth) {
    struct tree *tree = malloc(sizeof *tree);
    tree->left = depth > 0 ? build(depth - 1) : NULL;
    tree->right = depth > 0 ? build(depth - 1) : NULL;
    return tree;
}

static int consume(struct tree *tree) {
    int count = tree->left ? 1 + consume(tree->left) + consume(tree->right) : 1;
    free(tree);
    return count;
}

int main(void) {
    int count = 0;
    for (int turn = 0; turn < 400; turn++) count += consume(build(16));
    printf("%d\n", count);
}
