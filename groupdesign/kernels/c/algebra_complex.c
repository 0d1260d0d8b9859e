#include "complex_lanes.h"

#include "algebra.h"

const Algebra complex_algebra = {create, add, refresh, try_move, keep_move};
