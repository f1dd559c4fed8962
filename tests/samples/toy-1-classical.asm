; The source of toy-1-classical.obj, which must never be built again.
        lda  RF, 7
        st   RF, 0xFF
