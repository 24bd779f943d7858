/**
 * The page that shows runs, live from a server or frozen in a report. Its routes and their JSON are
 * for that page alone.
 */
@NullMarked
package dev.flow.internal.cli.ui;

import org.jspecify.annotations.NullMarked;
