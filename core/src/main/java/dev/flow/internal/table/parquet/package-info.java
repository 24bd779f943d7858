/**
 * Reads and writes Parquet. Other code loads it only by name, so that its large libraries stay
 * optional.
 *
 * <p>It may use {@code table} and {@code text}.
 */
@NullMarked
package dev.flow.internal.table.parquet;

import org.jspecify.annotations.NullMarked;
