/**
 * Translates to and from the commands of Flux.
 *
 * <p>It may use {@code executor.scheduler} and the packages below {@code executor}.
 */
@NullMarked
package dev.flow.internal.executor.flux;

import org.jspecify.annotations.NullMarked;
