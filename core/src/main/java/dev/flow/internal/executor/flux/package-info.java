/** Flux. */
@NullMarked
package dev.flow.internal.executor.flux;

import org.jspecify.annotations.NullMarked;
