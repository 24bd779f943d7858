/**
 * Connections to SQLite that are safe on shared file systems, and the migration of schemas. It
 * knows none of Flow's tables.
 *
 * <p>It may use what {@code store} may.
 */
@NullMarked
package dev.flow.internal.store.sqlite;

import org.jspecify.annotations.NullMarked;
