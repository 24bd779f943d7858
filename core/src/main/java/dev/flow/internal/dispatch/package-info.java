/**
 * Holds only the dispatcher's main class, whose name is fixed because stored runs are started by
 * it.
 *
 * <p>It may use {@code runtime} and the packages below it.
 */
@NullMarked
package dev.flow.internal.dispatch;

import org.jspecify.annotations.NullMarked;
