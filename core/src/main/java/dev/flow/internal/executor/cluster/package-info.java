/**
 * Runs attempts as array jobs on any batch scheduler. Start from {@code ResourceQueue}.
 *
 * <p>It may use {@code executor.scheduler}, {@code protocol} and the packages below them, but no
 * one scheduler's package.
 */
@NullMarked
package dev.flow.internal.executor.cluster;

import org.jspecify.annotations.NullMarked;
