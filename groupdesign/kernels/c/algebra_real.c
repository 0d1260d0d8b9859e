#include "real.h"

#include "algebra.h"

const Algebra real_algebra = {create, add, refresh, try_move, keep_move};
