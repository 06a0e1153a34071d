use clap::builder::BoolishValueParser;
use pot_io::{Decimal, Delimiter, Encoding, PointOptions, TableOptions};

// The options that settle how a table is read. (A doc comment would replace the subcommand's help.)
#[derive(clap::Args)]
#[command(next_help_heading = "Reading tables (detected unless given)")]
pub struct TableArgs {
    /// The columns to use, by name or by number from 1
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    pub columns: Option<Vec<String>>,

    /// What separates fields: comma, semicolon, tab, pipe or space
    #[arg(long, value_name = "NAME")]
    delimiter: Option<Delimiter>,

    /// The decimal mark: point or comma
    #[arg(long, value_name = "NAME")]
    decimal: Option<Decimal>,

    /// The text encoding, such as utf-8 or windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,

    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,

    /// Whether the first column names the rows
    #[arg(long, value_name = "yes|no")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    index_column: Option<bool>,
}

impl TableArgs {
    pub fn table_options(&self) -> TableOptions {
        let mut options = TableOptions::default();
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options.header = self.header;
        options.index_column = self.index_column;
        options
    }

    pub fn point_options(&self) -> PointOptions {
        let mut options = PointOptions::default();
        options.table = self.table_options();
        options.columns = self.columns.clone();
        options
    }
}
