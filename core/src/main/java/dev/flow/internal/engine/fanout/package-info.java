/**
 * Combines the elements of a task's fanned inputs into calls, by zipping or crossing them.
 *
 * <p>It may use {@code model}, {@code value} and the packages below them, and nothing of {@code
 * engine} itself.
 */
@NullMarked
package dev.flow.internal.engine.fanout;

import org.jspecify.annotations.NullMarked;
