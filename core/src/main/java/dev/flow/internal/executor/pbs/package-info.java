/** PBS Professional and OpenPBS. */
@NullMarked
package dev.flow.internal.executor.pbs;

import org.jspecify.annotations.NullMarked;
