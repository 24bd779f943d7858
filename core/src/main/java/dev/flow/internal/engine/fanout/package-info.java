/**
 * Turns the elements of a task's inputs into calls: zips, crosses, filters, groups and joins them.
 * Start from {@code ElementSource} and {@code LabelIndex}.
 *
 * <p>It may use {@code model}, {@code label} and the packages below them, and nothing of {@code
 * engine} itself.
 */
@NullMarked
package dev.flow.internal.engine.fanout;

import org.jspecify.annotations.NullMarked;
