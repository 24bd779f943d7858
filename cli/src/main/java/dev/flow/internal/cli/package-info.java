/**
 * What all commands share: their context, their exit statuses, Ctrl-C, and watching a run.
 *
 * <p>It may use {@code cli.source}, {@code cli.view} and the public API. Of the internal packages
 * of {@code core}, the command uses only {@code text}, {@code process} and {@code startup}.
 */
@NullMarked
package dev.flow.internal.cli;

import org.jspecify.annotations.NullMarked;
