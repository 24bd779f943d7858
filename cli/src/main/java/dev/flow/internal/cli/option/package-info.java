/**
 * The flags and arguments that several commands share.
 *
 * <p>It may use {@code cli}, {@code cli.source}, {@code cli.view} and the public API.
 */
@NullMarked
package dev.flow.internal.cli.option;

import org.jspecify.annotations.NullMarked;
