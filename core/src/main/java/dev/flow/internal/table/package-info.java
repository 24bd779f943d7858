/**
 * The file formats of tables. They read and write cells as text, and know nothing of records.
 *
 * <p>It may use {@code text}.
 */
@NullMarked
package dev.flow.internal.table;

import org.jspecify.annotations.NullMarked;
