/** The only code that needs Parquet's libraries. Nothing else refers to it but by name. */
@NullMarked
package dev.flow.internal.table.parquet;

import org.jspecify.annotations.NullMarked;
