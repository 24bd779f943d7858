/**
 * The base class and the building blocks for translating to and from a batch scheduler's commands.
 *
 * <p>It may use {@code protocol} and the packages below it.
 */
@NullMarked
package dev.flow.internal.executor.scheduler;

import org.jspecify.annotations.NullMarked;
