/**
 * The SQLite databases: one for each run, and the manifest that runs share. All queries of their
 * tables are here.
 *
 * <p>It may use what {@code store} may.
 */
@NullMarked
package dev.flow.internal.store.db;

import org.jspecify.annotations.NullMarked;
