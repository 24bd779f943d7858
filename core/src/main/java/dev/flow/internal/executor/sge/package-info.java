/**
 * Translates to and from the commands of Grid Engine.
 *
 * <p>It may use {@code executor.scheduler} and the packages below {@code executor}.
 */
@NullMarked
package dev.flow.internal.executor.sge;

import org.jspecify.annotations.NullMarked;
