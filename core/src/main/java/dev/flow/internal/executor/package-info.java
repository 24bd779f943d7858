/**
 * Where attempts run: the {@code Executor} interface, and what its implementations share.
 *
 * <p>It may use {@code worker}, {@code protocol} and the packages below them.
 */
@NullMarked
package dev.flow.internal.executor;

import org.jspecify.annotations.NullMarked;
