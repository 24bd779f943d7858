/**
 * One class for each subcommand. Start from {@code RootCommand}.
 *
 * <p>It may use every other package of {@code cli}.
 */
@NullMarked
package dev.flow.internal.cli.command;

import org.jspecify.annotations.NullMarked;
