/** The file formats of tables. They deal in texts, and know nothing of records. */
@NullMarked
package dev.flow.internal.table;

import org.jspecify.annotations.NullMarked;
