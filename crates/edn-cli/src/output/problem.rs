use edn_opt::Spec;

/// A random scenario as a problem file in inline form. Numbers keep every digit.
///
/// It writes what a scenario has: finite sources, diagonal priors, and default names.
pub(crate) fn scenario_toml(spec: &Spec, comment: &str) -> String {
    // A JSON string is a TOML string too, and never spans lines.
    let quote = |text: &str| serde_json::Value::from(text).to_string();
    let (network, name) = (&spec.network, |node| quote(spec.network.name(node)));
    let mut lines = vec![
        format!("# {}", comment.replace(char::is_control, " ")),
        format!(
            "format = 1\nhorizon = {:?}\n\n[network]\ndirected = true\nrelay = {}",
            spec.horizon, spec.relay
        ),
    ];
    let mut list = |head: &str, items: Vec<String>| {
        lines.push(format!(
            "{head} = [\n{}]",
            String::from_iter(items.iter().map(|item| format!("  {item},\n")))
        ))
    };

    let link = |link| {
        let (from, to) = network.ends(link);
        format!(
            "{{ from = {}, to = {}, capacity = {:?} }}",
            name(from),
            name(to),
            network.capacity(link)
        )
    };
    list("links", network.links().map(link).collect());
    let node = |node| {
        let position = network
            .position(node)
            .map_or(String::new(), |[x, y]| format!(", x = {x:?}, y = {y:?}"));
        format!("{{ name = {}{position} }}", name(node))
    };
    list("nodes", network.nodes().map(node).collect());
    list(
        "\n[experiments]\nfeatures",
        spec.experiments.iter().map(|experiment| format!("{:?}", experiment.features)).collect(),
    );

    for label_type in &spec.types {
        lines.push(format!(
            "\n[[types]]\nname = {}\nnoise_variance = {:?}",
            quote(&label_type.name),
            label_type.noise_variance
        ));
    }
    let place = |node: &str, label_type: &str| {
        format!("node = {}\ntype = {}", quote(node), quote(label_type))
    };
    for source in &spec.sources {
        let rates = Vec::from_iter((0..spec.experiments.len()).map(|i| source.supply.rate_of(i)));
        lines.push(format!(
            "\n[[sources]]\n{}\nrate = {rates:?}",
            place(&source.node, &source.label_type)
        ));
    }
    for edn_opt::Learner { node, label_type, prior, .. } in &spec.learners {
        lines.push(format!(
            "\n[[learners]]\n{}\nprior_variance = {:?}\nprior_mean = {:?}",
            place(node, label_type),
            prior.variances(),
            prior.mean()
        ));
    }
    lines.join("\n") + "\n"
}
