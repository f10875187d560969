// The example uses the same of this library as of the other.
#include "Arduino_LSM6DSOX.h"
