/**
 * Writes the source of {@code XFlow} and {@code XTasks} for a workflow {@code X} that has passed
 * its checks.
 *
 * <p>It may use {@code processor} and {@code text}.
 */
@NullMarked
package dev.flow.internal.processor.generate;

import org.jspecify.annotations.NullMarked;
