/**
 * The web page that shows runs, live from a server or saved as a report. Its routes and their JSON
 * are for that page alone.
 *
 * <p>It may use {@code cli.view} and the public API.
 */
@NullMarked
package dev.flow.internal.cli.ui;

import org.jspecify.annotations.NullMarked;
